/**
 * Writes src/feedback/codebooks/table.ts. Reports name beams by their place in it, so a new table needs a new report
 * version.
 */
import { writeFileSync } from 'node:fs';
import { coherence, searchCodebook } from '../src/feedback/codebooks/search.js';
import { Random } from '../src/math/random.js';

const TRIES = 24;
const SCALE = 1000;

const lines = [
  '// Written by `npm run codebooks`.',
  '',
  '/** By "antennas:bits": beams between semicolons, each a list of (re, im) pairs in thousandths. */',
  'export const CODEBOOK_TABLE: Readonly<Record<string, string>> = {',
];
for (let antennas = 2; antennas <= 8; antennas++) {
  for (let bits = 1; bits <= 6; bits++) {
    const beams = searchCodebook(antennas, 2 ** bits, TRIES, new Random(100 * antennas + bits));
    const text = beams.map((beam) => Array.from(beam, (value) => Math.round(SCALE * value)).join(' ')).join(';');
    lines.push(`  '${antennas}:${bits}': '${text}',`);
    console.log(`${antennas} antennas, ${bits} bits: coherence ${coherence(beams).toFixed(4)}`);
  }
}
writeFileSync('src/feedback/codebooks/table.ts', [...lines, '};', ''].join('\n'));
