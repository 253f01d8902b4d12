import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';

export { app, NodeServer, run } from '../../../bottle.ts';

export declare function onUpgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void;
