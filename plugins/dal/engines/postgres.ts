/** PostgreSQL, through `pg`. */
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

/** Strings get no cast, so that they also fit a legacy column of a type such as `uuid`. */
const CASTS: Partial<Record<Kind['type'], string>> = {
  integer: 'bigint',
  bigint: 'bigint',
  double: 'double precision',
  decimal: 'numeric',
  boolean: 'boolean',
  date: 'date',
  time: 'time',
  datetime: 'timestamptz',
  blob: 'bytea',
};

export class PostgresDialect extends Dialect {
  readonly name = 'postgres';
  override readonly numbersValues = true;
  override readonly abortsOnError = true;

  override placeholder(number: number): string {
    return `$${number}`;
  }

  override typed(placeholder: string, { type }: Kind): string {
    return CASTS[type] ? `${placeholder}::${CASTS[type]}` : placeholder;
  }

  /** The type `json` keeps the order of keys, as the other engines do, but only its text can be compared. */
  override read(column: string, { type }: Kind): string {
    return type === 'json' ? `(${column}::text collate "C")` : column;
  }

  override assign(sql: string, { type }: Kind): string {
    return type === 'json' ? `cast(${sql} as json)` : sql;
  }

  override aggregate(name: 'sum' | 'min' | 'max', sql: string, result: Kind): string {
    return result.type === 'boolean'
      ? `${name === 'min' ? 'bool_and' : 'bool_or'}(${sql})`
      : super.aggregate(name, sql, result);
  }

  override changeCase(to: 'lower' | 'upper', sql: string): string {
    return `(${to}(cast(${sql} as text) collate "und-x-icu") collate "C")`;
  }

  /** A legacy column may be a `uuid` or an enum, which has no `like`. */
  override like(sql: string, pattern: string): string {
    return super.like(`cast(${sql} as text)`, pattern);
  }

  override listHas(list: string, item: string): string {
    return `${list}::jsonb @> ${item}::jsonb`;
  }

  override direction(descending: boolean, nullable: boolean): string {
    if (!nullable) return super.direction(descending, nullable);
    return descending ? ' desc nulls last' : ' nulls first';
  }

  override lock(tables: string[], skip: boolean): string {
    return ` for update of ${tables.join(', ')}${skip ? ' skip locked' : ''}`;
  }

  override returning(column: string): string {
    return ` returning ${column}`;
  }

  override catchUp(table: string, column: string): Statement {
    const text = `select setval(counter, top) from (
      select pg_get_serial_sequence($1, $2)::regclass as counter, max(${this.quote(column)}) as top from ${this.quote(table)}
    ) as found where top > coalesce(pg_sequence_last_value(counter), 0)`;
    return { text, values: [this.quote(table), column] };
  }
}

interface Answer {
  rows: unknown[][];
  fields: { name: string }[];
  rowCount: number | null;
  command: string;
}

interface Client {
  query(query: string | object): Promise<Answer>;
  on(event: 'error', listener: () => void): void;
  release(broken: boolean): void;
}

interface Pool {
  connect(): Promise<Client>;
  on(event: 'error', listener: () => void): void;
  end(): Promise<void>;
}

/** Fields say how to read a value, so `pg` parses none. Its own parsers would read dates in local time. */
const asText = (text: string) => text;
const UNPARSED = { getTypeParser: () => asText };

const RAW_TYPES: [Kind['type'], ...number[]][] = [
  ['boolean', 16],
  ['blob', 17],
  ['integer', 21, 23, 26],
  ['json', 114, 3802],
  ['double', 700, 701],
  ['datetime', 1114, 1184],
];

function rawParser(oid: number): (text: string) => unknown {
  if (oid === 20) return (text) => decode({ type: 'unknown' }, BigInt(text));
  const [type] = RAW_TYPES.find((entry) => entry.includes(oid)) ?? [];
  return type ? (text) => decode({ type }, text) ?? (type === 'json' ? null : text) : asText;
}

async function run(client: Client, { text, values, raw }: Statement): Promise<Result> {
  const types = raw ? { getTypeParser: rawParser } : UNPARSED;
  // The extended protocol refuses a second statement, as the other engines do.
  const { rows, fields, rowCount } = await client.query({
    text,
    values,
    types,
    rowMode: 'array',
    queryMode: raw ? 'extended' : undefined,
  });
  return {
    rows,
    changes: rowCount ?? 0,
    columns: raw ? fields.map(({ name }) => name) : undefined,
    ids: () => rows.map(([id]) => Number(id)),
  };
}

let cursors = 0;

async function* stream(client: Client, open: () => boolean, { text, values }: Statement): AsyncGenerator<unknown[][]> {
  const cursor = `cursor_${++cursors}`;
  await run(client, { text: `declare ${cursor} no scroll cursor for ${text}`, values });
  try {
    for (let full = true; full; ) {
      const { rows } = await run(client, { text: `fetch ${BATCH} from ${cursor}`, values: [] });
      full = rows.length === BATCH;
      yield rows;
    }
  } finally {
    // This fails only in a transaction that has failed, whose end closes the cursor.
    if (open()) await client.query(`close ${cursor}`).catch(() => {});
  }
}

const FAULTS: Record<string, Fault['type']> = {
  23505: 'unique',
  23503: 'foreignKey',
  23001: 'foreignKey',
  23502: 'notNull',
};

/** An error with no severity comes from the network. */
const isFatal = (error: unknown): boolean =>
  (error as { severity?: string }).severity === undefined || /^(57P|08)/.test(codeOf(error));
const codeOf = (error: unknown): string => String((error as { code?: string } | undefined)?.code);

export class PostgresDriver implements Driver {
  readonly #settings: object;
  readonly #known = new WeakSet<Client>();
  readonly #timeout: number;
  #pool: Promise<Pool> | undefined;

  constructor(url: string, { poolSize, timeout }: DriverOptions) {
    this.#settings = { connectionString: url, max: poolSize, connectionTimeoutMillis: timeout, allowExitOnIdle: true };
    this.#timeout = timeout;
  }

  async read(statement: Statement): Promise<Result> {
    const client = await this.#client();
    let broken = false;
    try {
      return await run(client, statement);
    } catch (error) {
      broken = isFatal(error);
      throw error;
    } finally {
      client.release(broken);
    }
  }

  async connect(): Promise<Connection> {
    const client = await this.#client();
    let open = true;
    let fatal = false;
    return {
      run: (statement) =>
        run(client, statement).catch((error) => {
          fatal ||= isFatal(error);
          throw error;
        }),
      command: (text) => client.query(text),
      stream: (statement) => stream(client, () => open, statement),
      begin: (snapshot) => client.query(snapshot ? 'begin isolation level repeatable read read only' : 'begin'),
      async commit() {
        const { command } = await client.query('commit');
        if (command !== 'COMMIT')
          throw new Error('The transaction was rolled back, because a select in it had failed.');
      },
      endedBy: (error) => isFatal(error) || codeOf(error).startsWith('40'),
      release(broken) {
        open = false;
        client.release(broken || fatal);
      },
    };
  }

  classify(error: unknown): Fault | undefined {
    const { column, constraint, detail = '', message = '' } = Object(error) as Record<string, string | undefined>;
    if (codeOf(error) === '42P01') return { type: 'noTable', table: /^relation "(.*)"/s.exec(message)?.[1] };
    const type = FAULTS[codeOf(error)];
    if (!type) return /^22[\dA-Z]{3}$/.test(codeOf(error)) ? { type: 'value' } : undefined;
    const listed = /\((.+?)\)=\(/.exec(detail)?.[1]?.split(', ');
    return { type, constraint, columns: column ? [column] : listed?.map((name) => name.replace(/^"|"$/g, '')) };
  }

  async close(): Promise<void> {
    const pool = this.#pool;
    this.#pool = undefined;
    await (await pool?.catch(() => undefined))?.end();
  }

  async #client(): Promise<Client> {
    this.#pool ??= loadPeer<{ Pool: new (settings: object) => Pool }>('pg', 'PostgreSQL').then(({ Pool }) => {
      const pool = new Pool(this.#settings);
      // A connection that breaks while idle is replaced, and one in use fails its query. Unheard, either ends the process.
      pool.on('error', () => {});
      return pool;
    });
    const client = await (await this.#pool).connect();
    if (this.#known.has(client)) return client;
    client.on('error', () => {});
    try {
      await client.query(
        `set time zone 'UTC'; set datestyle = iso; set bytea_output = hex; set lock_timeout = ${this.#timeout}`,
      );
    } catch (error) {
      client.release(true);
      throw error;
    }
    this.#known.add(client);
    return client;
  }
}
