/** The log of what happens to accounts. */
import { request } from '../../bottle.ts';
import type { Settings } from './settings.ts';
import type { Tables } from './tables.ts';

/** Whether a request is being handled. Outside one, `request` has no members. */
export const inRequest = (): boolean => 'method' in request;

export const clientAddress = (): string | undefined => (inRequest() ? request.remoteAddr : undefined);

export type Log = (name: string, user?: number, detail?: string) => Promise<void>;

export function eventLog({ db, keepEvents }: Settings, { events }: Tables, actor: () => number | undefined): Log {
  let swept = 0;
  return async (name, user, detail) => {
    const text = detail && [...detail.replace(/[\0\p{Surrogate}]/gu, '')].slice(0, 255).join('');
    await db(events).insert({ name, user, actor: actor(), address: clientAddress(), detail: text });
    if (Date.now() - swept < 3_600_000) return;
    swept = Date.now();
    await db(events.at.lt(new Date(swept - keepEvents))).delete();
  };
}
