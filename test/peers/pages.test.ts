import { describe } from 'node:test';
import forms from '../pages/forms.ts';
import grid from '../pages/grid.ts';

for (const engine of ['postgres', 'mysql']) {
  describe(`${engine}: forms`, () => forms(engine));
  describe(`${engine}: grid`, () => grid(engine));
}
