// The program that the suite talks to. SERVER names the server; TLS may hold a key and a certificate as JSON.
import { setTimeout as sleep } from 'node:timers/promises';
import { authBasic, Bottle, HTTPResponse, request, run } from '../../bottle.ts';
import { TurboServer } from '../../plugins/turbo/index.ts';
import { websocket } from '../../plugins/websocket/index.ts';

const app = new Bottle();
const note = (text) => console.log(`${request.query.get('id')} ${text}`);
const open = (callbacks = {}, options = {}) =>
  websocket(
    {
      open: () => note('opened'),
      message: (socket, data) => socket.send(data),
      async close(_, code, reason) {
        await sleep(5);
        note(`closed ${code} ${reason}`);
      },
      ...callbacks,
    },
    options,
  );
const fail = () => {
  throw new Error(`fault of ${request.query.get('id')}`);
};

app.install({ name: 'last', apply: (handler) => handler, close: () => console.log('plugins closed') });
app.error(403, (error) => `refused: ${error.message}`);
app.hook('after_request', ({ response }) => {
  response.setHeader('x-status', response.status);
  response.setCookie('a', '1');
  response.setCookie('b', '2');
  const veto = request.query.get('veto');
  if (veto === 'answer') return new HTTPResponse('vetoed', 409);
  if (veto === 'status') response.status = 204;
  if (veto === 'body') response.body = 'replaced';
  if (veto === 'fault') fail();
});

app.hook('error', (_, { request }) => (request.path.startsWith('/fault/') ? 'its-id' : undefined));

app.route('/plain', { method: ['GET', 'POST'] }, async () => `plain ${await request.text()}`);
app.get('/stream', function* () {
  for (let count = 0; count < 64; count++) yield 'x'.repeat(65_536);
});
app.get('/late', () => sleep(100, 'late'));
app.get('/echo', () => open({}, JSON.parse(request.query.get('options') ?? '{}')));
app.get('/tested', () => open({}, { trustedOrigins: async (origin) => origin.endsWith('.example.com') }));
app.get('/guarded', { apply: [authBasic(async (_, password) => password === 'right')] }, () => open());
app.get('/protocol', () => open({ open: (socket) => socket.send(socket.protocol) }, { protocols: ['v2', 'v1'] }));
app.get('/values', () =>
  open({
    open(socket) {
      for (const value of [{ id: 1n }, null, '', new Uint8Array([1, 2, 3]).subarray(1)]) socket.send(value);
      socket.close(4000, 'done');
      note(`sent ${socket.send('late')}`);
    },
  }),
);
app.get('/slow', () =>
  open(
    {
      open: () => sleep(200),
      async message(socket, data) {
        await sleep(Number(data) % 3);
        note(`handled ${data}`);
        socket.send(data);
      },
    },
    JSON.parse(request.query.get('options') ?? '{}'),
  ),
);
app.get('/flood', () =>
  open({
    async message(socket) {
      for (let count = 0; count < 200 && socket.send(new Uint8Array(2 ** 19)); count++) await sleep(1);
    },
  }),
);
const FAULTS = {
  open: { open: fail },
  message: { message: fail },
  promise: { message: () => sleep(1).then(fail) },
  close: { message: (socket) => socket.close(1011), close: fail },
  code: { message: (socket) => socket.close(1006) },
  value: { message: (socket) => socket.send(undefined) },
};
app.get('/fault/<kind>', ({ kind }) => open(FAULTS[kind]));

const child = new Bottle();
child.get('/<room>', ({ room }) =>
  open({
    async message(socket) {
      await sleep(1);
      socket.send([room, request.path, request.headers.get('x-user'), request.remoteAddr]);
    },
  }),
);
app.mount('/rooms', child);

const { SERVER, TLS } = process.env;
await run(app, { server: SERVER === 'turbo' ? TurboServer : SERVER, port: 0, tls: TLS && JSON.parse(TLS) });
