import { z } from 'zod';
import { DAL } from '../../plugins/dal/index.ts';
import { jsonRpcClient, Service, xmlRpcClient } from '../../plugins/service/index.ts';
import { typeOf } from './same.ts';

const service = new Service(
  {
    add: (a: number, b: number) => a + b,
    born: { handler: async (name: string) => ({ name, at: new Date() }), params: { name: z.string() } },
    forget: { handler(_id: number) {}, params: ['id'] },
  },
  { db: DAL('sqlite:memory') },
);
const json = jsonRpcClient<typeof service>('http://127.0.0.1/jsonrpc2');
const xml = xmlRpcClient<typeof service>('http://127.0.0.1/xmlrpc');

typeOf(json.add(1, 2)).is<Promise<number>>(true);
typeOf(json.forget(1)).is<Promise<null>>(true);
typeOf(json.born('Ada')).is<Promise<{ name: string; at: string }>>(true);
typeOf(xml.born('Ada')).is<Promise<{ name: string; at: Date }>>(true);
typeOf(xmlRpcClient<{ pow(a: number): number }>('http://127.0.0.1').pow(2)).is<Promise<number>>(true);

// @ts-expect-error an argument of the wrong type
json.add('1', 2);
// @ts-expect-error a name that is not served
xml.sub(1, 2);
// @ts-expect-error an entry that is no function
new Service({ add: 1 });
