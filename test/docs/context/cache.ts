import { field } from '../../../plugins/dal/index.ts';
import { db } from '../site.ts';

export { app } from '../../../bottle.ts';
export { db, person } from '../site.ts';

export const news = db.defineTable('news', { title: field.string() });
