import type { Observable } from 'rxjs';
import type { LoopStep } from '../../feedback/reporter.js';
import type { SampleBlock } from '../../kernels/planes.js';
import type { BeamlinkFrame } from '../../phy/received-frame.js';
import type { Receiver } from '../../phy/receiver.js';
import type { RunningLink } from '../../pipeline/link.js';
import type { LinkEvent, LinkStatus } from '../../pipeline/monitor.js';
import type { Scenario } from '../../scenario/settings.js';

/** What the dashboard shows: a running link, or a recording that is being decoded. */
export interface Source {
  readonly title: string;
  readonly scenario: Scenario;
  readonly updates$: Observable<LinkStatus | LinkEvent>;
  readonly ended: Promise<{ readonly failure: string | null }>;
  readonly signal?: {
    readonly receiver: Receiver;
    readonly samples$: Observable<SampleBlock>;
    readonly converterBits: number;
  };
  readonly loop?: { readonly heard$: Observable<BeamlinkFrame>; readonly steps$: Observable<LoopStep> };
  /** Only a link can be steered. */
  readonly link?: RunningLink;
}

export function sourceOf(link: RunningLink, title: (scenario: Scenario) => string): Source {
  const { receiving, updates$ } = link;
  return {
    get title() {
      return title(link.scenario);
    },
    get scenario() {
      return link.scenario;
    },
    updates$,
    ended: link.summary,
    signal: receiving && {
      receiver: receiving.receiver,
      samples$: receiving.samplesFirst$,
      converterBits: receiving.input.converterBits,
    },
    loop: receiving,
    link,
  };
}
