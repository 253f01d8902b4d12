import { describe } from 'node:test';
import forms from './pages/forms.ts';
import grid from './pages/grid.ts';

describe('forms', () => forms('sqlite'));
describe('grid', () => grid('sqlite'));
