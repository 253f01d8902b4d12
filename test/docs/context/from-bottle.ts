export { route, run, template } from '../../../bottle.ts';
