// How to write a number. `least` is the lowest top that an axis gets, and `steps` its tick spacings.

const short = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const SIZES = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];

export const count = { least: 4, format: (n) => short.format(n) };

export const perSecond = { least: 1, format: (n) => `${short.format(n)}/s` };

export const percent = { least: 100, most: 100, format: (n) => `${short.format(n)}%` };

export const bytes = {
  least: 1024,
  steps: Array.from({ length: 63 }, (_, power) => 2 ** power),
  format(n) {
    let unit = 0;
    for (; n >= 999.5; unit++) n /= 1024;
    return `${short.format(n)} ${SIZES[unit]}`;
  },
};

export const seconds = {
  least: 1,
  format(n) {
    if (n >= 86400) return `${short.format(n / 86400)} d`;
    if (n >= 3600) return `${short.format(n / 3600)} h`;
    if (n >= 120) return `${short.format(n / 60)} min`;
    return n >= 0.9995 || n === 0 ? `${short.format(n)} s` : `${short.format(n * 1000)} ms`;
  },
};

export const latency = { ...seconds, least: 0.0001 };
