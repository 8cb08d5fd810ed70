import { CONSTANT_POOL } from '../src/kernels/constant-pool.js';

const VECTOR_CONSTANT = /\(v128\.const i32x4 ((?:0x[0-9a-f]{8} ?){4})\)/g;
const FUNCTION = /^ \(func [\s\S]*?^ \)$/gm;
const POOLED = /\(v128\.load offset=(\d+) \(i32\.const 0\)\)/g;

/** Loads a function's constants as it starts. V8 moves no load out of a loop that also stores. */
function withLoadsHoisted(func: string): string {
  if (!func.includes('(loop')) return func;
  const offsets = new Set(Array.from(func.matchAll(POOLED), ([, offset]) => offset));
  const lines = func.replace(POOLED, '(local.get $$pooled$1)').split('\n');
  const firstStatement = lines.findIndex((line, n) => n > 0 && !line.startsWith('  (local $'));
  lines.splice(
    firstStatement,
    0,
    ...Array.from(offsets, (offset) => `(local $pooled${offset} v128)`),
    ...Array.from(offsets, (offset) => `(local.set $pooled${offset} (v128.load offset=${offset} (i32.const 0)))`),
  );
  return lines.join('\n');
}

/**
 * Turns a module's vector constants into loads from a table in its memory. V8 builds each constant afresh wherever it
 * is used, inside loops too, with three or four instructions where a load is one. Takes and returns the text format.
 */
export function withConstantPool(text: string): string {
  const pool: string[] = [];
  const loaded = text.replace(VECTOR_CONSTANT, (constant, words: string) => {
    // All zeros or all ones take one instruction.
    if (/^(0x0{8} ?){4}$|^(0xf{8} ?){4}$/.test(words)) return constant;
    if (!pool.includes(words)) pool.push(words);
    return `(v128.load offset=${CONSTANT_POOL.from + 16 * pool.indexOf(words)} (i32.const 0))`;
  });
  const body = loaded.replace(FUNCTION, withLoadsHoisted);
  if (CONSTANT_POOL.from + 16 * pool.length > CONSTANT_POOL.to)
    throw new Error(`${pool.length} constants do not fit. Enlarge the pool in src/kernels/constant-pool.ts.`);
  const bytes = Buffer.from(pool.join('').replace(/0x| /g, ''), 'hex').swap32();
  const data = bytes.toString('hex').replace(/../g, '\\$&');
  return `${body.slice(0, body.lastIndexOf(')'))} (data (i32.const ${CONSTANT_POOL.from}) "${data}"))`;
}
