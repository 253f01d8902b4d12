import { suiteInProcess, suiteOverSocket } from './suite/index.ts';

suiteInProcess();
suiteOverSocket('node');
