import { PREDICTIVE, STALE } from './codebook-scheme.js';
import type { Scheme } from './scheme.js';

export const OPEN_LOOP: Scheme = { name: 'open-loop', id: 0, precoder: () => undefined };

export const SCHEMES: readonly Scheme[] = [OPEN_LOOP, STALE, PREDICTIVE];
