/** A second factor: time-based codes (RFC 6238, with SHA-1, 6 digits and 30 seconds), and recovery codes. */
import { Buffer } from 'node:buffer';
import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import type { Database } from '../dal/index.ts';
import { type Account, type Tables, textOf } from './tables.ts';
import type { Tokens } from './tokens.ts';

const BASE32 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567';

const randomBase32 = (length: number): string => [...randomBytes(length)].map((byte) => BASE32[byte % 32]).join('');

function codeAt(secret: string, step: number): string {
  const bits = [...secret].map((letter) => BASE32.indexOf(letter).toString(2).padStart(5, '0')).join('');
  const key = Buffer.from((bits.match(/.{8}/g) ?? []).map((byte) => Number.parseInt(byte, 2)));
  const digest = createHmac('sha1', key)
    .update(Buffer.from(step.toString(16).padStart(16, '0'), 'hex'))
    .digest();
  return String((digest.readUInt32BE((digest[19] as number) & 15) & 0x7fffffff) % 1e6).padStart(6, '0');
}

/** The step that a code is of: the present one, or for a clock that is off, the one before or after. */
function stepOf(secret: string, code: string): number | undefined {
  const now = Math.floor(Date.now() / 30_000);
  const fits = (step: number) => timingSafeEqual(Buffer.from(codeAt(secret, step)), Buffer.from(code));
  return /^\d{6}$/.test(code) ? [now + 1, now, now - 1].find(fits) : undefined;
}

const tidy = (code: unknown): string => textOf(code).replace(/[\s-]/g, '').toUpperCase();

export const newSecret = (): string => randomBase32(32);

export const setupUri = (issuer: string, email: string, secret: string): string =>
  `otpauth://totp/${encodeURIComponent(issuer)}:${encodeURIComponent(email)}?secret=${secret}&issuer=${encodeURIComponent(issuer)}`;

export class SecondFactor {
  readonly #db: Database;
  readonly #factors: Tables['factors'];
  readonly #tokens: Tokens;

  constructor(db: Database, { factors }: Tables, tokens: Tokens) {
    this.#db = db;
    this.#factors = factors;
    this.#tokens = tokens;
  }

  async isOn(user: number): Promise<boolean> {
    return !(await this.#db(this.#factors.user.eq(user)).isEmpty());
  }

  /** Gives ten recovery codes, or nothing if the code is not one of this secret. */
  async enable(account: Account, secret: string, code: string): Promise<string[] | undefined> {
    if (!/^[A-Z2-7]{32,64}$/.test(secret)) throw new TypeError('A TOTP secret is 32 to 64 characters of Base32.');
    const lastStep = stepOf(secret, tidy(code));
    if (lastStep === undefined) return undefined;
    const codes = Array.from({ length: 10 }, () => randomBase32(16));
    await this.#db.transaction(async () => {
      await this.disable(account.id);
      await this.#db(this.#factors).insert({ user: account.id, secret, lastStep });
      for (const one of codes) await this.#tokens.issue('recovery', { account, token: `${account.id}:${one}` });
    });
    return codes.map((one) => one.replace(/.{4}(?=.)/g, '$&-'));
  }

  async disable(user: number): Promise<void> {
    await this.#db(this.#factors.user.eq(user)).delete();
    await this.#tokens.revokeAll('recovery', user);
  }

  /** Each code, of either kind, works once. */
  async accepts(user: number, code: unknown): Promise<boolean> {
    const factors = this.#factors;
    const factor = await this.#db(factors).get(user);
    const lastStep = factor && stepOf(factor.secret, tidy(code));
    if (lastStep === undefined) return Boolean(factor && (await this.#tokens.use('recovery', `${user}:${tidy(code)}`)));
    return (await this.#db(factors.user.eq(user).and(factors.lastStep.lt(lastStep))).update({ lastStep })) === 1;
  }
}
