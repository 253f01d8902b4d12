/** Counts failures by account and by address, in a store that all processes share. */
import { createHash } from 'node:crypto';
import { t } from '../i18n/index.ts';
import { dbStore, networkOf, type Store } from '../store/index.ts';
import { AuthError } from './errors.ts';
import { clientAddress } from './events.ts';
import { MINUTE, type Settings } from './settings.ts';

const keyOf = (...parts: string[]): string =>
  `auth:${createHash('sha256').update(JSON.stringify(parts)).digest('base64url')}`;

/** The most attempts of one account, or of one address, that wait in one process. */
const QUEUE_LIMIT = 100;

/** What is being guessed. Each has its own count. */
type Secret = 'password' | 'code';

export class Throttle {
  readonly #db: Settings['db'];
  readonly #store: Store;
  readonly #limits: { account: number; address: number; window: number };
  readonly #queues = new Map<string, { last: Promise<unknown>; length: number }>();
  /** The failures of accounts whose last one is still on its way to the store. */
  readonly #unsaved = new Map<string, number>();

  constructor({ db, throttle = {} }: Settings) {
    const { account = 10, address = 100, window = 15 * MINUTE, store = dbStore(db) } = throttle;
    this.#db = db;
    this.#store = store;
    this.#limits = { account, address, window };
  }

  /**
   * Runs `check`, which gives `undefined` for a failure. Attempts on one account take turns, so that many at once
   * cannot all pass before the first is counted.
   */
  async attempt<T>(secret: Secret, account: string, check: () => Promise<T | undefined>): Promise<T | undefined> {
    const own = keyOf(secret, account);
    const address = clientAddress();
    const shared = address && keyOf('address', networkOf(address));
    const { result, failures } = await this.#inTurn(own, shared, async () => {
      const failures = Math.max(this.#unsaved.get(own) ?? 0, await this.#count(own));
      if (failures >= this.#limits.account || (shared && (await this.#count(shared)) >= this.#limits.address))
        throw this.#refusal();
      const result = await check();
      if (result === undefined) this.#unsaved.set(own, failures + 1);
      return { result, failures };
    });
    // The turn is over before the write, as the next in line may be the one who holds the write lock.
    if (result === undefined) await this.#db.afterwards(() => this.#saveFailure(own, shared, failures + 1));
    else if (failures > 0) await this.forgive(secret, account);
    return result;
  }

  forgive(secret: Secret, account: string): Promise<void> {
    return this.#db.afterwards(() => this.#store.delete(keyOf(secret, account)));
  }

  async #count(key: string): Promise<number> {
    return Number((await this.#store.get(key)) ?? 0);
  }

  async #saveFailure(own: string, shared: string | undefined, failures: number): Promise<void> {
    try {
      for (const key of shared ? [own, shared] : [own]) await this.#store.increment(key, this.#limits.window);
    } finally {
      if (this.#unsaved.get(own) === failures) this.#unsaved.delete(own);
    }
  }

  /** Counts a request that sends mail or makes an account, and throws if there have been too many. */
  async spend(what: string, email: string): Promise<void> {
    const address = clientAddress();
    const counters = [
      [keyOf(what, email), this.#limits.account],
      ...(address ? [[keyOf(what, '', networkOf(address)), this.#limits.address]] : []),
    ] as [string, number][];
    for (const [key, limit] of counters) {
      if ((await this.#count(key)) >= limit) throw this.#refusal();
      let count = 0;
      await this.#db.afterwards(async () => ({ count } = await this.#store.increment(key, this.#limits.window)));
      if (count > limit) throw this.#refusal();
    }
  }

  #refusal(): AuthError {
    return new AuthError(429, t('There have been too many attempts. Try again later.'), {
      'retry-after': Math.ceil(this.#limits.window / 1000),
    });
  }

  /** Attempts from one address do not take turns, but their number is bounded too. */
  async #inTurn<T>(key: string, address: string | undefined, work: () => Promise<T>): Promise<T> {
    const keys = address ? [key, address] : [key];
    const queues = keys.map((one) => this.#queues.get(one) ?? { last: Promise.resolve(), length: 0 });
    if (queues.some(({ length }) => length >= QUEUE_LIMIT)) throw this.#refusal();
    const [own] = queues as [(typeof queues)[0]];
    const result = own.last.then(work, work);
    own.last = result;
    for (const [at, queue] of queues.entries())
      this.#queues.set(keys[at] as string, Object.assign(queue, { length: queue.length + 1 }));
    try {
      return await result;
    } finally {
      for (const [at, queue] of queues.entries()) if (--queue.length === 0) this.#queues.delete(keys[at] as string);
    }
  }
}
