// A predictor of your own: it carries on along the line through the last two estimates, less and less boldly.
//
//   beamlink run --plugin examples/predictor.mjs --set feedback.predictor=trend
//   beamlink sweep --plugin examples/predictor.mjs --over feedback.predictor=hold,trend,modes

const DAMPING = 0.75;

/** @returns {import('beamlink').Predictor} */
function trendPredictor() {
  /** @type {import('beamlink').SlotEstimate[]} */
  let recent = [];
  return {
    observe(estimate) {
      recent = [...(estimate.afterJump ? [] : recent.slice(-1)), estimate];
    },
    predict(fromSlot, count) {
      const [older, last = older] = recent;
      return Array.from({ length: count }, (_, n) => {
        const ahead = (DAMPING * (1 - DAMPING ** (fromSlot + n - last.slot))) / (1 - DAMPING);
        const step = ahead / Math.max(last.slot - older.slot, 1);
        const values = last.channel.values.map((value, at) => value + step * (value - older.channel.values[at]));
        return { channel: { ...last.channel, values } };
      });
    },
  };
}

/** @param {import('beamlink').PluginApi} beamlink */
export default function start(beamlink) {
  beamlink.registerPredictor('trend', trendPredictor);
}
