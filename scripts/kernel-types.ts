/** Writes src/kernels/kernels.ts: the host's view of what src/kernels/assembly/index.ts exports. */
import { readFileSync, writeFileSync } from 'node:fs';

export function writeKernelTypes(source: string, output: string): void {
  const exports = readFileSync(`${source}/index.ts`, 'utf8').matchAll(/export \{([^}]*)\} from '\.\/(.*)'/g);
  const methods = [...exports].flatMap(([, names, file]) => {
    const text = readFileSync(`${source}/${file}.ts`, 'utf8');
    return (names.match(/\w+/g) ?? []).map((name) => {
      const [, parameters, result] = new RegExp(`export function ${name}\\(([^)]*)\\): (\\w+)`).exec(text) ?? [];
      const list = (parameters.match(/\w+(?=:)/g) ?? []).map((parameter) => `${parameter}: number`);
      return `  ${name}(${list.join(', ')}): ${result === 'void' ? 'void' : 'number'};`;
    });
  });
  const head = [
    '// Written by the build, from assembly/, where each kernel is documented. Arrays are passed as byte addresses.',
    '',
    'export interface Kernels {',
  ];
  writeFileSync(output, [...head, ...methods, '}', ''].join('\n'));
}
