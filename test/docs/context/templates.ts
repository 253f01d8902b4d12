export { TEMPLATE_PATH } from '../../../bottle.ts';
