// The database and the plugins that many pages take for granted.
import { Auth } from '../../plugins/auth/index.ts';
import { DAL, field } from '../../plugins/dal/index.ts';
import { Session } from '../../plugins/session/index.ts';

export declare const secret: string;

export const db = DAL('sqlite:memory');
export const session = new Session({ secret });
export const auth = new Auth({ db, session });

export const person = db.defineTable('person', {
  name: field.string({ notNull: true }),
  born: field.date(),
  visits: field.integer(),
  boss: field.reference('self'),
});
export const pet = db.defineTable('pet', { name: field.string({ notNull: true }), owner: field.reference(person) });
