export { app } from '../../../bottle.ts';
export { auth, db } from '../site.ts';
