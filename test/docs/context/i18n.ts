export { readFileSync } from 'node:fs';
export { app } from '../../../bottle.ts';
export { html } from '../../../plugins/html/index.ts';

export declare const user: { language: string };
