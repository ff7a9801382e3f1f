/* A GPIO chip of eight lines, at the kernel's character-device interface (uAPI v2).
 *
 * Preloaded into a process, it makes /dev/zero pass for a chip and answers the GPIO ioctls, so the real
 * libgpiod runs on top. The lines are in the file that GPIOCHIP_STATE names, which the test also maps.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/gpio.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define LINES 8

struct line {
    unsigned char output, high, pulled_up, ever_low; /* set from here */
    unsigned char grounded, busy;                    /* set by the test */
};

static volatile struct chip {
    struct line lines[LINES];
    unsigned char gone;
    double rose_at[LINES]; /* when each first went high since the test zeroed this, by the monotonic clock */
} *chip;

static int holder[LINES]; /* the descriptor of each line's request */

__attribute__((constructor)) static void attach(void)
{
    int fd = open(getenv("GPIOCHIP_STATE"), O_RDWR | O_CLOEXEC);
    chip = mmap(NULL, sizeof *chip, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
}

static int refuse(int error)
{
    errno = error;
    return -1;
}

static void drive(volatile struct line *line, int high)
{
    volatile double *rose_at = &chip->rose_at[line - chip->lines];
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    if (high && !line->high && !*rose_at)
        *rose_at = now.tv_sec + now.tv_nsec / 1e9;
    line->high = high;
    line->ever_low |= !high;
}

static int configure(volatile struct line *line, const struct gpio_v2_line_config *config)
{
    __u64 flags = config->flags, values = 0;

    for (unsigned i = 0; i < config->num_attrs; i++) {
        const struct gpio_v2_line_attribute *attribute = &config->attrs[i].attr;
        if (attribute->id == GPIO_V2_LINE_ATTR_ID_FLAGS)
            flags = attribute->flags;
        if (attribute->id == GPIO_V2_LINE_ATTR_ID_OUTPUT_VALUES)
            values = attribute->values & config->attrs[i].mask;
    }
    if (!(flags & GPIO_V2_LINE_FLAG_INPUT) == !(flags & GPIO_V2_LINE_FLAG_OUTPUT))
        return refuse(EINVAL);
    line->pulled_up = !!(flags & GPIO_V2_LINE_FLAG_BIAS_PULL_UP);
    if (flags & GPIO_V2_LINE_FLAG_OUTPUT)
        drive(line, values & 1);
    line->output = !!(flags & GPIO_V2_LINE_FLAG_OUTPUT);
    return 0;
}

static int request(struct gpio_v2_line_request *wanted)
{
    unsigned offset = wanted->offsets[0];

    if (wanted->num_lines != 1 || offset >= LINES)
        return refuse(EINVAL);
    if (holder[offset] || chip->lines[offset].busy)
        return refuse(EBUSY);
    if (configure(&chip->lines[offset], &wanted->config))
        return -1;
    holder[offset] = wanted->fd = open("/dev/null", O_RDONLY | O_CLOEXEC);
    return 0;
}

static int use(volatile struct line *line, unsigned long command, void *argument)
{
    struct gpio_v2_line_values *values = argument;

    switch (command) {
    case GPIO_V2_LINE_SET_CONFIG_IOCTL:
        return configure(line, argument);
    case GPIO_V2_LINE_GET_VALUES_IOCTL:
        values->bits = values->mask & (!line->grounded && (line->output ? line->high : line->pulled_up));
        return 0;
    case GPIO_V2_LINE_SET_VALUES_IOCTL:
        if (!line->output)
            return refuse(EPERM);
        if (values->mask & 1)
            drive(line, values->bits & 1);
        return 0;
    }
    return refuse(EINVAL);
}

int ioctl(int fd, unsigned long command, ...)
{
    va_list rest;
    va_start(rest, command);
    void *argument = va_arg(rest, void *);
    va_end(rest);
    command = (unsigned)command; /* as the kernel takes it */

    if (_IOC_TYPE(command) != _IOC_TYPE(GPIO_GET_CHIPINFO_IOCTL))
        return syscall(SYS_ioctl, fd, command, argument);
    if (chip->gone)
        return refuse(ENODEV);
    switch (command) {
    case GPIO_GET_CHIPINFO_IOCTL:
        *(struct gpiochip_info *)argument = (struct gpiochip_info){"gpiochip0", "simulated", LINES};
        return 0;
    case GPIO_V2_GET_LINEINFO_IOCTL:
        return ((struct gpio_v2_line_info *)argument)->offset < LINES ? 0 : refuse(EINVAL);
    case GPIO_V2_GET_LINE_IOCTL:
        return request(argument);
    }
    for (int offset = 0; offset < LINES; offset++)
        if (holder[offset] == fd)
            return use(&chip->lines[offset], command, argument);
    return refuse(EBADF);
}

int close(int fd)
{
    for (int offset = 0; offset < LINES; offset++)
        if (holder[offset] == fd)
            holder[offset] = 0;
    return syscall(SYS_close, fd);
}

/* libgpiod asks sysfs whether a device is a chip. 1:5 is /dev/zero. */
char *realpath(const char *path, char *resolved)
{
    if (resolved)
        return ((char *(*)(const char *, char *))dlsym(RTLD_NEXT, "realpath"))(path, resolved);
    return strcmp(path, "/sys/dev/char/1:5/subsystem") ? canonicalize_file_name(path) : strdup("/sys/bus/gpio");
}
