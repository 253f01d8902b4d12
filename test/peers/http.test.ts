import { suiteOverSocket } from '../suite/index.ts';
import { RUNTIMES } from './runtimes.ts';

for (const [server, command] of Object.entries(RUNTIMES)) suiteOverSocket(server, command);
