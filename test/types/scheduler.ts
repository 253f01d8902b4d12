import { app } from '../../bottle.ts';
import { DAL } from '../../plugins/dal/index.ts';
import { Scheduler } from '../../plugins/scheduler/index.ts';

const tasks = { resize: async ({ id }: { id: number }) => id, tidy: () => {} };
const scheduler = app.install(new Scheduler({ db: DAL('sqlite:memory'), tasks }));
scheduler.queue('resize', { id: 7 }, { retries: 1 });
scheduler.queue('tidy');
scheduler.schedule('@daily', 'tidy', undefined, { timeZone: 'UTC' });

// @ts-expect-error: no such task
scheduler.queue('shrink');
// @ts-expect-error: it needs its arguments
scheduler.queue('resize');
// @ts-expect-error: an id is a number
scheduler.schedule('@daily', 'resize', { id: '7' });
