// A chat over WebSockets: node examples/chat.ts, then open http://127.0.0.1:8080/ twice. On Node: npm install ws
import { app, run } from '../bottle.ts';
import { type Socket, websocket } from '../plugins/websocket/index.ts';

const rooms = new Map<string, Set<Socket>>();

app.get(
  '/',
  () => `<!doctype html><title>Chat</title><ul></ul><form><input aria-label="Message" autofocus required></form>
  <script>
    const [list, form, input] = document.querySelectorAll('ul, form, input');
    const show = (text) => list.append(Object.assign(document.createElement('li'), { textContent: text }));
    const socket = new WebSocket(location.origin.replace('http', 'ws') + '/chat/lobby');
    socket.onmessage = ({ data }) => show(JSON.parse(data).text);
    socket.onclose = () => show('The connection has closed.');
    form.onsubmit = (event) => { event.preventDefault(); socket.send(input.value); form.reset(); };
  </script>`,
);

app.get('/chat/<room>', ({ room }) =>
  websocket(
    {
      open(socket) {
        rooms.set(room, (rooms.get(room) ?? new Set<Socket>()).add(socket));
      },
      message(socket, text) {
        if (typeof text !== 'string') return socket.close(1003, 'Send text.');
        for (const member of rooms.get(room) ?? []) member.send({ text });
      },
      close(socket) {
        rooms.get(room)?.delete(socket);
        if (rooms.get(room)?.size === 0) rooms.delete(room);
      },
    },
    { limits: { message: 4096 } },
  ),
);

await run({ port: Number(process.env.PORT ?? 8080) });
