/**
 * Routes that check what comes in and goes out, and an OpenAPI 3.1 document of them. See docs/openapi.md.
 *
 *     app.post('/pets', endpoint({ body: { name: is.notEmpty() } }, (_, { body }) => ({ name: body.name })));
 *     app.mount('/docs', openapi({ title: 'Pets', version: '1.0.0' }));
 */
export { type OpenApiOptions, openapi } from './app.ts';
export { type Endpoint, type EndpointOptions, endpoint } from './endpoint.ts';
export type { OperationObject } from './objects.ts';
