import type { Plugin } from '../../../bottle.ts';

export declare const guard: Plugin;
