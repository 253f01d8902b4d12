/** MySQL and MariaDB, through `mysql2`. */
import { Buffer } from 'node:buffer';
import { Lock } from '../lock.ts';
import { decode, type Kind } from '../values.ts';
import {
  BATCH,
  type Connection,
  Dialect,
  type Driver,
  type DriverOptions,
  type Fault,
  type Result,
  type Statement,
} from './engine.ts';
import { loadPeer } from './peer.ts';

const CASTS: Partial<Record<Kind['type'], string>> = {
  integer: 'signed',
  bigint: 'signed',
  date: 'date',
  time: 'time',
  datetime: 'datetime(3)',
};

/** What an insert reports as its id when it met a duplicate. No counter gets this far. */
const TAKEN = Number.MAX_SAFE_INTEGER;

export class MysqlDialect extends Dialect {
  readonly name = 'mysql';
  override readonly havingSeesExpressions = false;
  override readonly noValues = '() values ()';

  override quote(name: string): string {
    return `\`${name.replaceAll('`', '``')}\``;
  }

  /** A string and a number would be compared as doubles. */
  override typed(placeholder: string, { type, scale }: Kind): string {
    const cast = type === 'decimal' ? `decimal(65, ${scale})` : CASTS[type];
    return cast ? `cast(${placeholder} as ${cast})` : placeholder;
  }

  /** The driver binds a number as a double, which MySQL 8 refuses here. */
  override amount(value: number): string {
    return String(value);
  }

  override toDouble(sql: string): string {
    return `(${sql} * 1e0)`;
  }

  /** The cast gives the result the connection's collation, in which case and trailing spaces count. */
  override changeCase(to: 'lower' | 'upper', sql: string): string {
    return `cast(${to}(convert(${sql} using utf8mb4) collate utf8mb4_unicode_520_ci) as char)`;
  }

  override concat(parts: string[]): string {
    return `concat(${parts.join(', ')})`;
  }

  override like(sql: string, pattern: string): string {
    return super.like(sql, `cast(${pattern} as char)`);
  }

  override listHas(list: string, item: string): string {
    return `json_contains(${list}, ${item})`;
  }

  /** Unlike a failed insert, this locks the other row for writing at once, so that two upserts do not deadlock. */
  override unlessTaken(column: string): string {
    return ` on duplicate key update ${column} = if(last_insert_id(${TAKEN}), ${column}, ${column})`;
  }
}

interface ColumnInfo {
  name: string;
  columnType: number;
}
type Answer = unknown[][] | { affectedRows: number; insertId: number | string };
type Done = (error: Error | null, answer: Answer, columns?: ColumnInfo[]) => void;

interface Client {
  query(text: string, done: Done): void;
  execute(text: string, values: unknown[], done?: Done): NodeJS.EventEmitter;
  on(event: 'error', listener: (error: Error) => void): void;
  off(event: 'error', listener: (error: Error) => void): void;
  pause(): void;
  resume(): void;
  release(): void;
  destroy(): void;
  stream: { ref(): void; unref(): void };
}

interface Pool {
  getConnection(done: (error: Error | null, client: Client) => void): void;
  end(done: () => void): void;
}

const command = (client: Client, text: string): Promise<Answer> =>
  new Promise((resolve, reject) => client.query(text, (error, answer) => (error ? reject(error) : resolve(answer))));

const bindable = (values: unknown[]): unknown[] =>
  values.map((value) =>
    value instanceof Uint8Array ? Buffer.from(value) : typeof value === 'bigint' ? String(value) : value,
  );

const LONGLONG = 8;
const DATETIMES = [7, 12];

function rawValue(value: unknown, { columnType }: ColumnInfo): unknown {
  if (value === null) return null;
  if (columnType === LONGLONG) return decode({ type: 'unknown' }, BigInt(value as string));
  if (DATETIMES.includes(columnType)) return decode({ type: 'datetime' }, value) ?? value;
  return value instanceof Uint8Array ? decode({ type: 'blob' }, value) : value;
}

const isFatal = (error: unknown): boolean =>
  (error as { sqlState?: string }).sqlState === undefined || (error as { fatal?: boolean }).fatal === true;

class MysqlConnection implements Connection {
  readonly #client: Client;
  /** The gap between the ids that one insert gives. */
  readonly #step: number;
  readonly #onRelease: () => void;
  /** Makes a stream that is under way take in all its rows, because the connection is needed for something else. */
  #flush: (() => void) | undefined;
  #fatal = false;

  constructor(client: Client, step: number, onRelease: () => void) {
    this.#client = client;
    this.#step = step;
    this.#onRelease = onRelease;
  }

  run({ text, values, raw }: Statement): Promise<Result> {
    this.#flush?.();
    return new Promise((resolve, reject) => {
      this.#client.execute(text, bindable(values), (error, answer, columns = []) => {
        if (error) {
          this.#fatal ||= isFatal(error);
          reject(error);
        } else if (Array.isArray(answer)) {
          const rows = raw
            ? answer.map((row) => row.map((value, at) => rawValue(value, columns[at] as ColumnInfo)))
            : answer;
          resolve({ rows, changes: 0, columns: raw ? columns.map(({ name }) => name) : undefined });
        } else {
          const first = Number(answer.insertId);
          const length = first === TAKEN ? 0 : answer.affectedRows;
          resolve({ rows: [], changes: length, ids: () => Array.from({ length }, (_, at) => first + at * this.#step) });
        }
      });
    });
  }

  command(text: string): Promise<unknown> {
    this.#flush?.();
    return command(this.#client, text);
  }

  async *stream({ text, values }: Statement): AsyncGenerator<unknown[][]> {
    const client = this.#client;
    let rows: unknown[][] | undefined = [];
    let [flowing, ended] = [false, false];
    let failure: unknown;
    let wake = () => {};
    const end = (error?: unknown) => {
      failure ??= error;
      ended = true;
      wake();
    };
    const flush = () => {
      flowing = true;
      client.resume();
    };
    this.#flush?.();
    this.#flush = flush;
    client.on('error', end);
    const query = client.execute(text, bindable(values)).on('error', end).on('end', end);
    query.on('result', (row) => {
      if (!rows || rows.push(row) < BATCH) return;
      if (!flowing) client.pause();
      wake();
    });
    try {
      while (!ended || rows.length > 0) {
        if (!ended && rows.length < BATCH) {
          await new Promise<void>((resume) => {
            wake = resume;
            client.resume();
          });
        }
        if (failure) break;
        yield rows.splice(0);
      }
      if (failure) throw failure;
    } finally {
      rows = undefined;
      client.off('error', end);
      if (!ended) flush();
      if (this.#flush === flush) this.#flush = undefined;
    }
  }

  async begin(snapshot: boolean): Promise<void> {
    if (snapshot) await this.command('set transaction isolation level repeatable read');
    await this.command(snapshot ? 'start transaction with consistent snapshot, read only' : 'begin');
  }

  commit(): Promise<unknown> {
    return this.command('commit');
  }

  /** After a deadlock the server has rolled back, and would commit each further statement by itself. */
  endedBy(error: unknown): boolean {
    return isFatal(error) || (error as { errno?: number }).errno === 1213;
  }

  release(broken: boolean): void {
    // An idle connection must not keep a script from ending.
    this.#client.stream.unref();
    if (broken || this.#fatal) this.#client.destroy();
    else this.#client.release();
    this.#onRelease();
  }
}

const FAULTS: Record<number, Fault['type']> = {
  1062: 'unique',
  1451: 'foreignKey',
  1452: 'foreignKey',
  1048: 'notNull',
  1364: 'notNull',
};

export class MysqlDriver implements Driver {
  readonly #settings: object;
  readonly #timeout: number;
  /** The pool's own queue has no time limit. */
  readonly #seats: Lock;
  readonly #steps = new WeakMap<Client, number>();
  #pool: Promise<Pool> | undefined;

  constructor(url: string, { poolSize, timeout }: DriverOptions) {
    this.#settings = {
      uri: url.replace(/^mariadb:/i, 'mysql:'),
      connectionLimit: poolSize,
      // The server allows about 16,000 for all of its clients together.
      maxPreparedStatements: 100,
      ...{ rowsAsArray: true, dateStrings: true, supportBigNumbers: true, jsonStrings: true, flags: ['-LOCAL_FILES'] },
    };
    this.#timeout = timeout;
    this.#seats = new Lock(poolSize);
  }

  async read(statement: Statement): Promise<Result> {
    const connection = await this.connect();
    try {
      return await connection.run(statement);
    } finally {
      connection.release(false);
    }
  }

  async connect(): Promise<Connection> {
    await this.#seats.acquire(this.#timeout, 'all connections of the pool are in use');
    let client: Client | undefined;
    try {
      this.#pool ??= loadPeer<{ createPool(settings: object): Pool }>('mysql2', 'MySQL').then((mysql) =>
        mysql.createPool(this.#settings),
      );
      const pool = await this.#pool;
      client = await new Promise<Client>((resolve, reject) =>
        pool.getConnection((error, made) => (error ? reject(error) : resolve(made))),
      );
      client.stream.ref();
      return new MysqlConnection(client, this.#steps.get(client) ?? (await this.#prepare(client)), () =>
        this.#seats.release(),
      );
    } catch (error) {
      client?.destroy();
      this.#seats.release();
      throw error;
    }
  }

  classify(error: unknown): Fault | undefined {
    const {
      errno = 0,
      sqlState = '',
      message = '',
    } = Object(error) as { errno?: number; sqlState?: string; message?: string };
    if (errno === 1146) return { type: 'noTable', table: /'[^.]*\.(.*)' /s.exec(message)?.[1] };
    const type = FAULTS[errno];
    // The value has a character that the column's character set lacks.
    const foreign = [1267, 1270, 1271].includes(errno) && !/IMPLICIT.*IMPLICIT/.test(message);
    if (!type) return sqlState.startsWith('22') || foreign ? { type: 'value' } : undefined;
    if (type === 'unique') return { type, constraint: /'(?:[^'.]*\.)?([^']*)'$/.exec(message)?.[1] };
    const column = type === 'notNull' ? /'(.*)'/.exec(message)?.[1] : /FOREIGN KEY \(`(.*?)`\)/.exec(message)?.[1];
    return { type, columns: column ? [column] : undefined };
  }

  async close(): Promise<void> {
    const opening = this.#pool;
    this.#pool = undefined;
    const pool = await opening?.catch(() => undefined);
    if (!pool) return;
    await this.#seats.idle(this.#timeout);
    // The timer keeps the process alive, which the idle connections do not.
    const timer = setInterval(() => {}, 1000);
    await new Promise<void>((resolve) => pool.end(resolve));
    clearInterval(timer);
  }

  /** Makes a new connection behave as the other engines do, whatever the server's defaults are. */
  async #prepare(client: Client): Promise<number> {
    client.on('error', () => {});
    const [[version, step]] = (await command(client, 'select version(), @@auto_increment_increment')) as [
      [string, number],
    ];
    const seconds = Math.ceil(this.#timeout / 1000);
    const maria = version.includes('MariaDB');
    const modes = `STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION,NO_AUTO_VALUE_ON_ZERO${maria ? ',SIMULTANEOUS_ASSIGNMENT' : ''}`;
    await command(
      client,
      `set names utf8mb4 collate ${maria ? 'utf8mb4_nopad_bin' : 'utf8mb4_0900_bin'}, time_zone = '+00:00',
        sql_mode = '${modes}', innodb_lock_wait_timeout = ${seconds}, lock_wait_timeout = ${seconds}`,
    );
    await command(client, 'set session transaction isolation level read committed');
    this.#steps.set(client, Number(step));
    return Number(step);
  }
}
