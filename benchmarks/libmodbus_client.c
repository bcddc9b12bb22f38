/* `client PORT SECONDS` reads 100 holding registers flat out, and prints the requests a second. */
#include <modbus/modbus.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

int main(int argc, char **argv) {
    if (argc != 3) return 2;
    modbus_t *line = modbus_new_tcp("127.0.0.1", atoi(argv[1]));
    uint16_t registers[100];
    long requests = 0;

    modbus_set_slave(line, 1);
    modbus_set_response_timeout(line, 10, 0);
    if (modbus_connect(line) < 0) return 1;
    double start = now();
    for (; now() - start < atof(argv[2]); requests++)
        if (modbus_read_registers(line, 0, 100, registers) != 100) return 1;
    printf("%f\n", requests / (now() - start));
    return 0;
}
