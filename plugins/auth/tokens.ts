/** Random tokens, of which only the hash is stored. */
import { createHash, randomBytes } from 'node:crypto';
import { and, type Database, or } from '../dal/index.ts';
import { type Account, type Tables, textOf } from './tables.ts';

type Kind = 'verify' | 'reset' | 'invite' | 'api' | 'refresh' | 'recovery';

const hashOf = (token: unknown): string => createHash('sha256').update(textOf(token)).digest('base64url');

export class Tokens {
  readonly #db: Database;
  readonly #tables: Tables;

  constructor(db: Database, tables: Tables) {
    this.#db = db;
    this.#tables = tables;
  }

  /** The token ends when its account's password, address or status changes, unless it is for `recovery`. */
  async issue(
    kind: Kind,
    {
      account,
      name,
      lifetime,
      token = randomBytes(32).toString('base64url'),
    }: { account?: Account; name?: string; lifetime?: number; token?: string },
  ): Promise<{ id: number; token: string }> {
    const { tokens } = this.#tables;
    await this.#db(tokens.expiresAt.le(new Date())).delete();
    const expiresAt = lifetime === undefined ? null : new Date(Date.now() + lifetime);
    const stamp = kind === 'recovery' ? null : account?.stamp;
    return {
      id: await this.#db(tokens).insert({ kind, user: account?.id, name, stamp, expiresAt, hash: hashOf(token) }),
      token,
    };
  }

  /** The tokens that still work, each with its account. */
  live(kind: Kind) {
    const { tokens, users } = this.#tables;
    const valid = and(
      tokens.kind.eq(kind),
      or(tokens.expiresAt.eq(null), tokens.expiresAt.gt(new Date())),
      or(tokens.stamp.eq(null), tokens.stamp.eq(users.stamp)),
    );
    return this.#db(tokens).leftJoin(users, tokens.user.eq(users.id)).where(valid);
  }

  async find(kind: Kind, token: unknown): Promise<{ id: number; name: string | null; account: Account } | undefined> {
    const found = await this.live(kind)
      .where(this.#tables.tokens.hash.eq(hashOf(token)))
      .first();
    return found && { id: found.auth_token.id, name: found.auth_token.name, account: found.auth_user as Account };
  }

  /** Like `find`, but it works once. Of two calls at the same moment, one deletes the row. */
  async use(kind: Kind, token: unknown): ReturnType<Tokens['find']> {
    const found = await this.find(kind, token);
    return found && (await this.#db(this.#tables.tokens.id.eq(found.id)).delete()) === 1 ? found : undefined;
  }

  async revokeAll(kind: Kind, user: number): Promise<void> {
    const { tokens } = this.#tables;
    await this.#db(tokens.kind.eq(kind).and(tokens.user.eq(user))).delete();
  }
}
