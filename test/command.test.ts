import { commandSuite } from './suite/command.ts';

commandSuite('node');
