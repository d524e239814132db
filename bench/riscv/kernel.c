// Prints a kernel's checksum after as many rounds as the first argument says.
unsigned run(unsigned rounds);
void print_number(unsigned long number);
int putchar(int c);

int main(int argc, char **argv) {
  unsigned rounds = 0;
  for (const char *digit = argc > 1 ? argv[1] : "1"; *digit; digit++) rounds = 10 * rounds + *digit - '0';
  print_number(run(rounds));
  putchar('\n');
  return 0;
}
