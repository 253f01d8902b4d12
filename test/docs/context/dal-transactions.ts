import { field } from '../../../plugins/dal/index.ts';
import { db } from '../site.ts';

export { app } from '../../../bottle.ts';
export { db } from '../site.ts';

export declare const from: number;
export declare const to: number;
export declare const amount: string;
export const account = db.defineTable('account', { balance: field.decimal({ notNull: true }) });
export const task = db.defineTable('task', { done: field.boolean({ notNull: true }) });
