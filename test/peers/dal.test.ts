import { dalSuite } from '../dal/index.ts';

dalSuite('postgres');
dalSuite('mysql');
