// A SoapySDR module for a 2x2 radio, "driver=standin", which the test process plays.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <mutex>
#include <stdexcept>
#include <vector>

#include "rpc.h"

namespace {
enum { CHANNELS = 2, MTU = 2040, SAMPLE_BYTES = 8 };

struct Stream {
  int direction, line;
  size_t channels;
  std::vector<char> bytes;
};

class StandIn : public SoapySDR::Device {
  int line = rpc_connect();
  mutable std::mutex lock;

  double call(const std::string &name, int direction = 0, size_t channel = 0, double value = 0) const {
    std::lock_guard<std::mutex> guard(lock);
    std::string request = std::string((char *)&value, sizeof value) + name;
    if (rpc(line, SOAPY_CALL, direction, channel, 0, request.data(), request.size(), &value, -1) < 0) throw std::runtime_error(name + " was refused");
    return value;
  }

 public:
  StandIn() { call("open"); }
  ~StandIn() { close(line); }
  size_t getNumChannels(int) const override { return CHANNELS; }
  SoapySDR::Range getGainRange(int, size_t) const override { return {0, 70}; }
  SoapySDR::RangeList getFrequencyRange(int, size_t) const override { return {{70e6, 6e9}}; }
  SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{2e5, 30.72e6}}; }
  void setGain(int direction, size_t channel, double value) override { call("set gain", direction, channel, value); }
  double getGain(int direction, size_t channel) const override { return call("get gain", direction, channel); }
  void setFrequency(int direction, size_t channel, double value, const SoapySDR::Kwargs &) override { call("set frequency", direction, channel, value); }
  double getFrequency(int direction, size_t channel) const override { return call("get frequency", direction, channel); }
  void setSampleRate(int direction, size_t channel, double value) override { call("set rate", direction, channel, value); }
  double getSampleRate(int direction, size_t channel) const override { return call("get rate", direction, channel); }
  bool hasHardwareTime(const std::string &) const override { return true; }
  long long getHardwareTime(const std::string &) const override { return call("time"); }
  size_t getStreamMTU(SoapySDR::Stream *) const override { return MTU; }

  SoapySDR::Stream *setupStream(int direction, const std::string &format, const std::vector<size_t> &channels, const SoapySDR::Kwargs &) override {
    if (format != "CF32" || channels.size() > CHANNELS) throw std::runtime_error("unsupported stream");
    return (SoapySDR::Stream *)new Stream{direction, rpc_connect(), channels.size(), std::vector<char>(8 + CHANNELS * MTU * SAMPLE_BYTES)};
  }

  void closeStream(SoapySDR::Stream *handle) override {
    close(((Stream *)handle)->line);
    delete (Stream *)handle;
  }

  int activateStream(SoapySDR::Stream *handle, int flags, long long timeNs, size_t) override {
    return call("activate", ((Stream *)handle)->direction, ((Stream *)handle)->channels, flags & SOAPY_SDR_HAS_TIME ? timeNs : -1);
  }

  int deactivateStream(SoapySDR::Stream *handle, int, long long) override {
    try {
      return call("deactivate", ((Stream *)handle)->direction);
    } catch (const std::runtime_error &) {
      return SOAPY_SDR_STREAM_ERROR;
    }
  }

  int readStream(SoapySDR::Stream *handle, void *const *buffers, size_t count, int &flags, long long &timeNs, long timeoutUs) override {
    Stream &stream = *(Stream *)handle;
    int got = rpc(stream.line, SOAPY_READ, std::min<size_t>(count, MTU), timeoutUs, 0, nullptr, 0, stream.bytes.data(), SOAPY_SDR_STREAM_ERROR);
    for (size_t n = 0; got > 0 && n < stream.channels; n++) memcpy(buffers[n], &stream.bytes[8 + n * got * SAMPLE_BYTES], got * SAMPLE_BYTES);
    memcpy(&timeNs, stream.bytes.data(), 8);
    flags = got > 0 ? SOAPY_SDR_HAS_TIME : 0;
    return got;
  }

  int writeStream(SoapySDR::Stream *handle, const void *const *buffers, size_t count, int &flags, long long, long timeoutUs) override {
    Stream &stream = *(Stream *)handle;
    size_t bytes = std::min<size_t>(count, MTU) * SAMPLE_BYTES;
    for (size_t n = 0; n < stream.channels; n++) memcpy(&stream.bytes[n * bytes], buffers[n], bytes);
    int given = flags;
    flags = SOAPY_SDR_MORE_FRAGMENTS;
    return rpc(stream.line, SOAPY_WRITE, bytes / SAMPLE_BYTES, timeoutUs, given, stream.bytes.data(), stream.channels * bytes, nullptr, SOAPY_SDR_STREAM_ERROR);
  }

  int readStreamStatus(SoapySDR::Stream *, size_t &, int &, long long &, long) override { return call("status"); }
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs &) { return {{{"label", "Stand-in 2x2"}}}; }
SoapySDR::Device *make(const SoapySDR::Kwargs &) { return new StandIn(); }
SoapySDR::Registry registration("standin", find, make, SOAPY_SDR_ABI_VERSION);
}
