export { app } from '../../../bottle.ts';

export type Post = { id: string; title: string; body: string };
