export { db, secret } from '../site.ts';
