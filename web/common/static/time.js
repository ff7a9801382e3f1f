// Times are shown in JST, wherever the device thinks it is.

const format = (options) => new Intl.DateTimeFormat("ja-JP", { timeZone: "Asia/Tokyo", ...options });
const date = format({ year: "numeric", month: "numeric", day: "numeric" });
const day = format({ month: "numeric", day: "numeric" });
const minutes = format({ hour: "2-digit", minute: "2-digit" });
const seconds = format({ hour: "2-digit", minute: "2-digit", second: "2-digit" });

export const dateAndTime = (moment) => `${date.format(new Date(moment))} ${seconds.format(new Date(moment))}`;

/** The time of day, with the date unless it is today. */
export function clockTime(moment, { exact = false } = {}) {
  if (!moment) return "";
  const then = new Date(moment);
  const time = (exact ? seconds : minutes).format(then);
  return day.format(then) === day.format(new Date()) ? time : `${day.format(then)} ${time}`;
}
