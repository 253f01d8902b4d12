export { app, template } from '../../../bottle.ts';
export { field } from '../../../plugins/dal/index.ts';
export * as is from '../../../plugins/validators/index.ts';
export { db, person } from '../site.ts';

export declare function send(values: { email: string; message: string }): Promise<void>;
export declare function me(): number;
