export { authBasic } from '../../../bottle.ts';
