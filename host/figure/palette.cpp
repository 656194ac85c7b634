#include <algorithm>
#include <span>

#include "host/figure/figure.hpp"

namespace thetasweep::figure {
namespace {

Color fromHex(int hex) { return {(hex >> 16) / 255.0, (hex >> 8 & 0xFF) / 255.0, (hex & 0xFF) / 255.0}; }

Color between(std::span<const int> stops, double fraction) {
  const double position = std::clamp(fraction, 0.0, 1.0) * static_cast<double>(stops.size() - 1);
  const std::size_t below = std::min(static_cast<std::size_t>(position), stops.size() - 2);
  const Color a = fromHex(stops[below]);
  const Color b = fromHex(stops[below + 1]);
  const double s = position - static_cast<double>(below);
  return {a.red + s * (b.red - a.red), a.green + s * (b.green - a.green), a.blue + s * (b.blue - a.blue)};
}

}  // namespace

Style distinctStyle(std::size_t index) {
  constexpr std::array kLines{Line::solid, Line::dashed, Line::dotted, Line::dashDotted};
  return {distinctColor(index), kLines.at(index / kDistinctColors % kLines.size())};
}

Color distinctColor(std::size_t index) {
  constexpr std::array<int, kDistinctColors> kColors{0x0072B2, 0xE69F00, 0x009E73, 0xCC79A7,
                                                     0x56B4E9, 0xD55E00, 0x222222};
  return fromHex(kColors.at(index % kColors.size()));
}

Color rampColor(double fraction, Ramp ramp) {
  // Samples of the maps of N. Smith, S. van der Walt and E. Firing (CC0), and of that of Nunez, Anderton and Renslow.
  constexpr std::array kMagma{0x000004, 0x0A0822, 0x1D1147, 0x36106B, 0x51127C, 0x6A1C81, 0x832681, 0x9C2E7F, 0xB73779,
                              0xD0416F, 0xE75263, 0xF56B5C, 0xFC8961, 0xFEA772, 0xFEC488, 0xFDE2A3, 0xFCFDBF};
  constexpr std::array kPlasma{0x0D0887, 0x310597, 0x4C02A1, 0x6600A7, 0x7E03A8, 0x9511A1, 0xAA2395, 0xBC3587, 0xCC4778,
                               0xDA5A6A, 0xE66C5C, 0xF0804E, 0xF89540, 0xFDAC33, 0xFDC527, 0xF8DF25, 0xF0F921};
  constexpr std::array kCividis{0x00224E, 0x002E6A, 0x1A386F, 0x32436D, 0x434E6C, 0x535A6D,
                                0x61656F, 0x6F7073, 0x7D7C78, 0x8C8878, 0x9B9476, 0xABA072,
                                0xBCAE6C, 0xCDBB63, 0xDEC958, 0xF0D846, 0xFEE838};
  constexpr std::array kGrey{0x111111, 0x3F3F3F, 0x727272, 0xA8A8A8, 0xE2E2E2};  // which stays visible on white
  constexpr std::array kViridis{
      0x440154, 0x470D60, 0x48186A, 0x482374, 0x472D7B, 0x453781, 0x424086, 0x3E4989, 0x3B528B, 0x375B8D, 0x33638D,
      0x2F6B8E, 0x2C728E, 0x297A8E, 0x26828E, 0x23898E, 0x21918C, 0x1F988B, 0x1FA088, 0x22A785, 0x28AE80, 0x32B67A,
      0x3FBC73, 0x4EC36B, 0x5EC962, 0x70CF57, 0x84D44B, 0x98D83E, 0xADDC30, 0xC2DF23, 0xD8E219, 0xECE51B, 0xFDE725};
  const std::array<std::span<const int>, kNamesOfRamps.size()> all{kViridis, kMagma, kPlasma, kCividis, kGrey};
  return between(all.at(static_cast<std::size_t>(ramp)), fraction);
}

Color divergingColor(double fraction) {
  constexpr std::array kStops{0x08365E, 0x146BA6, 0x569FCE, 0xABCFE6, 0xF8F8F6, 0xF6D49C, 0xE3A03C, 0xB2670E, 0x663505};
  return between(kStops, fraction);
}

}  // namespace thetasweep::figure
