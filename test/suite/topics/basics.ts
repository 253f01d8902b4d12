import { Bottle, template } from '../../../bottle.ts';

export const app = new Bottle();
app.route('/hello/<name>')(({ name }) => template('<b>Hello {{name}}</b>!', { name }));

export const cases = [
  [
    'a wildcard is escaped in a template',
    '/hello/%3Ci%3E',
    { text: '<b>Hello &lt;i&gt;</b>!', headers: { 'content-type': 'text/html; charset=UTF-8' } },
  ],
];
