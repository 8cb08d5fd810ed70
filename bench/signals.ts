import { Channel } from '../dist/channel/channel.js';
import { blockLength, type SampleBlock } from '../dist/kernels/planes.js';
import { Random } from '../dist/math/random.js';
import { mcsNamed } from '../dist/phy/coding/mcs.js';
import { testPattern } from '../dist/phy/frame/pattern.js';
import type { OutgoingFrame } from '../dist/phy/transmitter.js';
import { Transmitter } from '../dist/phy/transmitter.js';
import { forwardSettings } from '../dist/pipeline/simulated-radios.js';
import { keepBlock } from '../dist/pipeline/station-speed.js';
import { gridOf } from '../dist/scenario/derived.js';
import type { Scenario } from '../dist/scenario/settings.js';

export const BLOCK_SAMPLES = 4096;

export function dataFrame(scenario: Scenario, sequence: number): OutgoingFrame {
  const { referencePeriod, payloadBytes = 1000 } = scenario.frame;
  return {
    header: {
      content: 'data',
      sequence,
      slot: 0,
      scheme: 0,
      mcs: mcsNamed(scenario.mcs === 'auto' ? 'qpsk-1/2' : scenario.mcs),
      referencePeriod,
      reportInUse: 0,
      reportHeard: 0,
    },
    payload: testPattern(sequence, payloadBytes),
  };
}

/** What a receiver gets of `frames` frames sent back to back, or of 64 blocks of silence. */
export function receivedBlocks(scenario: Scenario, frames: number): SampleBlock[] {
  const channel = new Channel(
    { ...forwardSettings(scenario), dopplerHz: 0, chunkSamples: BLOCK_SAMPLES },
    new Random(1),
  );
  const transmitter = new Transmitter(gridOf(scenario), scenario.antennas.tx, scenario.frame.backOffDb);
  const blocks: SampleBlock[] = [];
  for (
    let sent = 0, index = 0;
    frames > 0 ? sent < frames || blocks.length * BLOCK_SAMPLES < index + 512 : blocks.length < 64;
  ) {
    for (; sent < frames && index < (blocks.length + 1) * BLOCK_SAMPLES; sent++) {
      const burst = { index, gap: false, antennas: transmitter.modulate(dataFrame(scenario, sent)) };
      channel.send(burst);
      index += blockLength(burst);
    }
    blocks.push(keepBlock(channel.advance()));
  }
  return blocks;
}
