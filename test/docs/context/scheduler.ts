export { app } from '../../../bottle.ts';
export { db } from '../site.ts';

export declare function shrink(id: number, signal: AbortSignal): Promise<void>;
export declare function removeOldFiles(): Promise<number>;
