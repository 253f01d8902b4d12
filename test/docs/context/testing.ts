export { app } from '../../../bottle.ts';
