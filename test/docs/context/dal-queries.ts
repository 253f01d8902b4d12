import { field } from '../../../plugins/dal/index.ts';
import { db } from '../site.ts';

export { request } from '../../../bottle.ts';
export { alias, field, smartQuery, sql } from '../../../plugins/dal/index.ts';
export { db, person, pet } from '../site.ts';

export declare const user: { id: number };
export declare const ids: number[];
export const note = db.defineTable('note', { body: field.text(), author: field.integer({ writable: false }) });
