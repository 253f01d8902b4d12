export { secret, session } from '../site.ts';
