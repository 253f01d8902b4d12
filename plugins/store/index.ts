/** Text that expires, in memory, in the database or in Redis. Sessions, caches and rate limits keep theirs here. */
export { dbStore } from './db.ts';
export { memoryStore } from './memory.ts';
export { networkOf } from './network.ts';
export { type RedisClient, redisStore } from './redis.ts';
export { checkOptions, type Store, type Transactions } from './store.ts';
