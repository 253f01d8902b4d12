import { runningSuite } from './suite/running.ts';

runningSuite('node');
