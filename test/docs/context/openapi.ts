import type { Handler } from '../../../bottle.ts';

export { app } from '../../../bottle.ts';

export declare const report: Handler;
