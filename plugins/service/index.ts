/** Plain functions served as JSON-RPC, as XML-RPC and by URL, and typed clients for them. See docs/services.md. */
export { type Client, type ClientOptions, type JsonClient, jsonRpcClient, xmlRpcClient } from './client.ts';
export { CallError, RpcError } from './errors.ts';
export type { Procedure } from './procedures.ts';
export { Service, type ServiceOptions } from './service.ts';
