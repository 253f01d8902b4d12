export { abort, authBasic, Bottle } from '../../../bottle.ts';

export declare function checkPassword(user: string, password: string): Promise<boolean>;
