import { runningSuite } from '../suite/running.ts';
import { RUNTIMES } from './runtimes.ts';

for (const [server, command] of Object.entries(RUNTIMES)) runningSuite(server, command);
