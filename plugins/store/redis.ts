import { clearTimeout, setTimeout } from 'node:timers';
import { checkOptions } from './options.ts';
import type { Store } from './store.ts';

/** What is used of a client of the package `redis`. */
export interface RedisClient {
  readonly isReady?: boolean;
  get(key: string): Promise<unknown>;
  del(key: string): Promise<unknown>;
  eval(script: string, options: { keys: string[]; arguments: string[] }): Promise<unknown>;
}

/** An argument is empty for no entry, and otherwise "=" and the text. */
const SWAP = `
  local held = redis.call('GET', KEYS[1])
  if (held and '=' .. held or '') ~= ARGV[1] then return 0 end
  if ARGV[2] == '' then redis.call('DEL', KEYS[1]) else redis.call('SET', KEYS[1], string.sub(ARGV[2], 2), 'PX', ARGV[3]) end
  return 1`;

const INCREMENT = `
  local count = redis.call('INCR', KEYS[1])
  if count == 1 then redis.call('PEXPIRE', KEYS[1], ARGV[1]) end
  return { count, redis.call('PTTL', KEYS[1]) }`;

/** One step of a scan, so that Redis serves others in between. The start comes as a key, which a client may prefix. */
const DELETE_SOME = `
  local pattern = string.gsub(KEYS[1], '%p', function(mark) return string.char(92) .. mark end)
  local found = redis.call('SCAN', ARGV[1], 'MATCH', pattern .. '*', 'COUNT', 1000)
  for _, key in ipairs(found[2]) do redis.call('UNLINK', key) end
  return found[1]`;

/**
 * A store in Redis, through a connected client of the package `redis`. Keys start with `prefix`, by default `bottle:`.
 * A command fails after `timeout` milliseconds, by default 5,000.
 */
export function redisStore(client: RedisClient, options: { prefix?: string; timeout?: number } = {}): Store {
  checkOptions('redisStore', options, ['timeout'], ['prefix']);
  if (typeof client?.eval !== 'function') {
    throw new TypeError(
      'redisStore takes a client: await createClient().connect(), from the package redis (npm install redis).',
    );
  }
  const { prefix = 'bottle:', timeout = 5000 } = options;

  // The client would hold commands back for as long as Redis is away.
  const ask = (command: () => Promise<unknown>) =>
    new Promise<unknown>((resolve, reject) => {
      if (client.isReady === false) throw new Error('The Redis client is not connected.');
      const asked = command();
      const timer = setTimeout(() => reject(new Error(`Redis gave no answer in ${timeout} ms.`)), timeout);
      asked.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  const run = (script: string, key: string, ...values: string[]) =>
    ask(() => client.eval(script, { keys: [prefix + key], arguments: values }));
  const marked = (text: string | undefined) => (text === undefined ? '' : `=${text}`);

  return {
    get: async (key) => (await ask(() => client.get(prefix + key)))?.toString(),
    swap: async (key, expected, value, ttl) =>
      (await run(SWAP, key, marked(expected), marked(value), String(Math.ceil(ttl)))) === 1,
    delete: async (key) => void (await ask(() => client.del(prefix + key))),
    async deletePrefix(start) {
      let cursor = '0';
      do cursor = String(await run(DELETE_SOME, start, cursor));
      while (cursor !== '0');
    },
    async increment(key, ttl) {
      const [count, left] = (await run(INCREMENT, key, String(Math.ceil(ttl)))) as [number, number];
      return { count, ttl: left };
    },
  };
}
