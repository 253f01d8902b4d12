// node examples/jobs.ts, then: curl -L -d below=5000000 http://127.0.0.1:8080/jobs, and ask for the job again.
import { setImmediate } from 'node:timers/promises';
import { abort, app, redirect, run } from '../bottle.ts';
import { DAL } from '../plugins/dal/index.ts';
import { Scheduler, type TaskContext } from '../plugins/scheduler/index.ts';

async function countPrimes({ below }: { below: number }, { signal }: TaskContext): Promise<number> {
  let count = 0;
  for (let number = 2; number < below; number++) {
    let divisor = 2;
    while (divisor * divisor <= number && number % divisor !== 0) divisor++;
    if (divisor * divisor > number) count++;
    // Lets requests and the heartbeat in, and ends when the job is cancelled or out of time.
    if (number % 10_000 === 0) await setImmediate(undefined, { signal });
  }
  return count;
}

const db = app.install(DAL(process.env.DATABASE_URL ?? 'sqlite:memory'));
const scheduler = app.install(
  new Scheduler({ db, tasks: { countPrimes, chime: () => console.log('Another minute.') } }),
);
await db.migrate();
await scheduler.schedule('* * * * *', 'chime');

app.get('/', () => scheduler.workers());
app.get('/jobs/<id:int>', async ({ id }) => (await scheduler.job(id)) ?? abort(404));
app.delete('/jobs/<id:int>', async ({ id }) => ({ cancelled: await scheduler.cancel(id) }));
app.post('/jobs', async (_, { request }) => {
  const text = (await request.forms()).get('below') ?? '';
  const below = /^\d{1,15}$/.test(text) ? Number(text) : abort(422, 'Send a whole number as "below".');
  redirect(`/jobs/${await scheduler.queue('countPrimes', { below }, { timeout: 60_000, key: `primes ${below}` })}`);
});

await run({ port: Number(process.env.PORT ?? 8080) });
await scheduler.work({ concurrency: 2 });
