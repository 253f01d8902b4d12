/** Who the current request is from: by its session, or by its Authorization header. */
import { createHash } from 'node:crypto';
import { request } from '../../bottle.ts';
import { t } from '../i18n/index.ts';
import type { Namespace } from '../session/index.ts';
import { type Accounts, demandActive, type Parts } from './accounts.ts';
import { AuthError } from './errors.ts';
import { inRequest } from './events.ts';
import { signJwt, verifyJwt } from './jwt.ts';
import type { Rights } from './rights.ts';
import { DAY, MINUTE } from './settings.ts';
import type { Account } from './tables.ts';

/** What a session holds of a login. `as` is the user who is being impersonated. */
interface Login {
  id: number;
  stamp: string;
  as?: number;
}

export interface Visitor {
  account?: Account;
  impersonator?: Account;
  by?: 'session' | 'header';
  /** Why the user could not be read. It is thrown only at a request that asks for the user. */
  failure?: unknown;
}

/** What `POST /token` and `issueJwt` give. `expiresIn` is in seconds. */
export interface JwtPair {
  accessToken: string;
  tokenType: 'Bearer';
  expiresIn: number;
  refreshToken: string;
}

export const API_PREFIX = 'bt_';
/** Auth's part of a session. */
export const NAMESPACE = 'bottle:auth';

const digest = (stamp: string): string => createHash('sha256').update(stamp).digest('base64url').slice(0, 16);

export class Identity {
  readonly #parts: Parts;
  readonly #accounts: Accounts;
  readonly #rights: Rights;
  readonly #space: Namespace;
  readonly #slot = Symbol('visitor');

  constructor(parts: Parts, accounts: Accounts, rights: Rights) {
    this.#parts = parts;
    this.#accounts = accounts;
    this.#rights = rights;
    this.#space = parts.settings.session.namespace(NAMESPACE);
    parts.settings.session.onLoad(() => this.#load());
  }

  /** Nobody, outside a request. */
  get visitor(): Visitor {
    if (!inRequest()) return {};
    const visitor = this.#held();
    if (visitor?.failure) throw visitor.failure;
    // This marks the answer as one that depends on the cookie, and fails if the session is not installed.
    if (visitor?.by !== 'header') void this.#parts.settings.session.isNew;
    return visitor ?? {};
  }

  /** The id of the person at the keyboard. */
  get actor(): number | undefined {
    const { impersonator, account } = (inRequest() && this.#held()) || {};
    return (impersonator ?? account)?.id;
  }

  /** Reads the Authorization header too, if it is of a kind that is turned on. It outranks the session. */
  async identify(): Promise<Visitor> {
    const { basic, tokens, jwt } = this.#parts.settings;
    const bearer = tokens || jwt ? /^bearer +(\S+)$/i.exec(request.headers.get('authorization') ?? '')?.[1] : undefined;
    const pair = basic ? request.auth : undefined;
    if ((bearer || pair) && this.#held()?.by !== 'header') {
      const account = pair ? await this.#byPassword(pair) : await this.#byToken(bearer as string);
      this.#hold({ account: account?.status === 'active' ? account : undefined, by: 'header' });
    }
    return this.visitor;
  }

  async start(account: Account, remember?: boolean): Promise<void> {
    const { session } = this.#parts.settings;
    demandActive(account);
    const earlier = this.#space.get<Login>('login');
    // What one user left in the session is not for the next.
    if (earlier && earlier.id !== account.id) session.destroy();
    session.renew({ remember });
    this.#space.clear();
    this.#space.set('login', { id: account.id, stamp: account.stamp });
    this.#hold({ account, by: 'session' });
    await this.#parts.log('logged in', account.id);
  }

  async end(): Promise<void> {
    const { account } = this.visitor;
    this.#parts.settings.session.destroy();
    if (account) await this.#parts.log('logged out', account.id);
    this.#hold({});
  }

  /** Keeps this session alive through a change that ends the account's others. */
  carryOn(account: Account): void {
    const visitor = inRequest() ? this.#held() : undefined;
    if (visitor?.account?.id !== account.id) return;
    if (visitor.by === 'session' && !visitor.impersonator && visitor.account.stamp !== account.stamp) {
      this.#parts.settings.session.renew();
      this.#space.set('login', { id: account.id, stamp: account.stamp });
    }
    visitor.account = account;
  }

  /** Remembers for five minutes that the password was right, while the code is asked for. */
  awaitCode({ id, stamp }: Account, remember: boolean): void {
    this.#parts.settings.session.renew();
    this.#space.set('waiting', { id, stamp, remember, until: Date.now() + 5 * MINUTE });
  }

  async waiting(): Promise<{ account: Account; remember: boolean } | undefined> {
    const waiting = this.#space.get<Login & { remember: boolean; until: number }>('waiting');
    const account = waiting && waiting.until > Date.now() ? await this.#accounts.find(waiting.id) : undefined;
    return waiting && account?.stamp === waiting.stamp ? { account, remember: waiting.remember } : undefined;
  }

  /** With no id, it ends the impersonation. */
  async impersonate(id?: number): Promise<void> {
    const { account, impersonator, by } = this.visitor;
    const self = impersonator ?? account;
    if (!self || by !== 'session') throw new AuthError(401, t('Log in first.'));
    const other = id === undefined || id === self.id ? undefined : await this.#target(self, id);
    if (id !== undefined && id !== self.id && !other) throw new AuthError(403, t('You may not act as this user.'));
    this.#parts.settings.session.renew();
    // Links that were signed for one user are not for the other.
    this.#parts.settings.session.namespace('bottle:signed-url').clear();
    this.#space.set('login', { id: self.id, stamp: self.stamp, as: other?.id });
    if (other || impersonator)
      await this.#parts.log(other ? 'impersonation began' : 'impersonation ended', (other ?? account)?.id);
    this.#hold({ account: other ?? self, impersonator: other && self, by });
  }

  async issueJwt(account: Account): Promise<JwtPair> {
    const { jwt, baseUrl } = this.#parts.settings;
    if (!jwt) throw new TypeError('Auth needs the option jwt for this.');
    const { secrets, lifetime = 15 * MINUTE, refreshLifetime = 30 * DAY } = jwt;
    const [iat, expiresIn] = [Math.floor(Date.now() / 1000), Math.ceil(lifetime / 1000)];
    const claims = {
      sub: String(demandActive(account).id),
      iss: baseUrl,
      iat,
      exp: iat + expiresIn,
      stamp: digest(account.stamp),
    };
    const { token } = await this.#parts.tokens.issue('refresh', { account, lifetime: refreshLifetime });
    return { accessToken: signJwt(secrets[0], claims), tokenType: 'Bearer', expiresIn, refreshToken: token };
  }

  refreshJwt(token: unknown): Promise<JwtPair> {
    return this.#parts.settings.db.transaction(async () => {
      const found = await this.#parts.tokens.use('refresh', token);
      if (!found) throw new AuthError(401, t('This token has expired, or has been used already.'));
      return this.issueJwt(found.account);
    });
  }

  #held(): Visitor | undefined {
    return (request.locals as Record<symbol, Visitor | undefined>)[this.#slot];
  }

  #hold(visitor: Visitor): void {
    (request.locals as Record<symbol, Visitor>)[this.#slot] = visitor;
  }

  async #load(): Promise<void> {
    const login = this.#space.get<Login>('login');
    try {
      const self = login && (await this.#accounts.find(login.id));
      if (!self || self.stamp !== login.stamp || self.status !== 'active') return;
      const other = login.as === undefined ? undefined : await this.#target(self, login.as);
      this.#hold({ account: other ?? self, impersonator: other && self, by: 'session' });
    } catch (failure) {
      this.#hold({ failure });
    }
  }

  async #target(self: Account, id: number): Promise<Account | undefined> {
    const allowed = await this.#rights.hasPermission(self.id, 'impersonate', {
      table: this.#parts.tables.users,
      record: id,
    });
    const other = allowed ? await this.#accounts.find(id) : undefined;
    return other?.status === 'active' ? other : undefined;
  }

  /** Basic credentials have no room for a second factor, and so do not do for a user who has one. */
  async #byPassword({ user, password }: { user: string; password: string }): Promise<Account | undefined> {
    const account = await this.#accounts.checkPassword(user, password);
    return account && !(await this.#accounts.needsCode(account)) ? account : undefined;
  }

  async #byToken(token: string): Promise<Account | undefined> {
    const { tokens, jwt, baseUrl } = this.#parts.settings;
    if (token.startsWith(API_PREFIX))
      return tokens ? (await this.#parts.tokens.find('api', token))?.account : undefined;
    const claims = jwt && verifyJwt(jwt.secrets, token);
    const account = claims && claims.iss === baseUrl ? await this.#accounts.find(Number(claims.sub)) : undefined;
    return account && digest(account.stamp) === claims?.stamp ? account : undefined;
  }
}
