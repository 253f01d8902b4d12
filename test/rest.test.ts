import suite from './rest/suite.ts';

suite('sqlite');
