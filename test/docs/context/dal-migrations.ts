import type { FileUpload } from '../../../bottle.ts';
import type { Database } from '../../../plugins/dal/index.ts';

export { app } from '../../../bottle.ts';
export { db, person } from '../site.ts';

export declare const upload: FileUpload;
export declare const sqlite: Database;
export declare const postgres: Database;
