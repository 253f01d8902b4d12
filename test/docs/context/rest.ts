export { app } from '../../../bottle.ts';
export { auth, person, pet } from '../site.ts';
