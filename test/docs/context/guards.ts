import type { RedisClientType } from 'redis';
import type { Handler } from '../../../bottle.ts';

export { app } from '../../../bottle.ts';

export declare const client: RedisClientType;
export declare const send: Handler;
