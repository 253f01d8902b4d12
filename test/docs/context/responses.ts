export { app, redirect, request, response, sse } from '../../../bottle.ts';
export { secret } from '../site.ts';
