name: test
on: [push, pull_request]
jobs:
  test:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        distro: [humble, jazzy]
    container:
      image: ros:${{ matrix.distro }}
      options: --privileged  # for the test in network namespaces
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - name: Install dependencies
        run: |
          apt-get update
          rosdep update
          rosdep install --from-paths . --ignore-src -y
          apt-get install -y python3-venv unzip ros-${{ matrix.distro }}-turtlesim
      - uses: browser-actions/setup-chrome@v1  # Ubuntu's chromium is a snap, which a container cannot run
        id: chrome
        with:
          install-dependencies: true
      - name: Test
        env:
          CHROMIUM: ${{ steps.chrome.outputs.chrome-path }}
        run: |
          source /opt/ros/${{ matrix.distro }}/setup.bash
          scripts/test
