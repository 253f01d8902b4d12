import { suiteOverSocket } from './suite/index.ts';
import { runningSuite } from './suite/running.ts';

suiteOverSocket('turbo');
runningSuite('turbo');
