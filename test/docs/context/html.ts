export { app, request } from '../../../bottle.ts';

export declare const links: { url: string; title: string; fresh: boolean }[];
export declare const isAdmin: boolean;
