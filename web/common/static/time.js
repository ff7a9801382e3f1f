// Times are shown in JST, wherever the device thinks it is.

const format = (options) => new Intl.DateTimeFormat("ja-JP", { timeZone: "Asia/Tokyo", ...options });
const day = format({ month: "numeric", day: "numeric" });
const minutes = format({ hour: "2-digit", minute: "2-digit" });
const seconds = format({ hour: "2-digit", minute: "2-digit", second: "2-digit" });

/** The time of day, with the date unless it is today. */
export function clockTime(moment, { exact = false } = {}) {
  if (!moment) return "";
  const date = new Date(moment);
  const time = (exact ? seconds : minutes).format(date);
  return day.format(date) === day.format(new Date()) ? time : `${day.format(date)} ${time}`;
}
