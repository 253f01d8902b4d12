import { describe } from 'node:test';
import access from '../auth/access.ts';
import accounts from '../auth/accounts.ts';
import admin from '../auth/admin.ts';

for (const engine of ['postgres', 'mysql']) {
  for (const [topic, suite] of Object.entries({ accounts, access, admin }))
    describe(`${engine}: ${topic}`, () => suite(engine));
}
