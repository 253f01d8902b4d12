import { commandSuite } from '../suite/command.ts';
import { RUNTIMES } from './runtimes.ts';

for (const [runtime, command] of Object.entries(RUNTIMES)) commandSuite(runtime, command);
