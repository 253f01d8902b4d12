export { readFileSync } from 'node:fs';
export { app, run } from '../../../bottle.ts';

export declare const REPORTS: string;
