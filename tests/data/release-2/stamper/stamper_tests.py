def test_a_stuck_ram_aborts_and_the_stamper_recovers(rig):
    stamper = rig("stamper")
    stamper.start()
    stamper.wait_for_good(2)
    stamper.inject("ram_sticks")
    stamper.wait_for("Aborted")
    assert stamper.read("FirstOut") == "ram_stuck"
    stamper.remove("ram_sticks")
    stamper.start()
    stamper.wait_for_good(2)
