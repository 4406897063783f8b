"""pyhmmer's searches as commands: hmmsearch|jackhmmer QUERIES TARGETS THREADS."""

import sys

import pyhmmer


def sequences_of(path: str) -> pyhmmer.easel.DigitalSequenceBlock:
    alphabet = pyhmmer.easel.Alphabet.amino()
    with pyhmmer.easel.SequenceFile(path, digital=True, alphabet=alphabet) as stream:
        return stream.read_block()


def main(program: str, queries: str, targets: str, threads: str) -> None:
    block, cpus = sequences_of(targets), int(threads)
    if program == "hmmsearch":
        with pyhmmer.plan7.HMMFile(queries) as models:
            print(sum(map(len, pyhmmer.hmmsearch(models, block, cpus=cpus))))
    else:
        results = pyhmmer.jackhmmer(sequences_of(queries), block, max_iterations=4, cpus=cpus)
        print(sum(len(result.hits) for result in results))


if __name__ == "__main__":
    main(*sys.argv[1:])
