import json


def test_a_population_table_may_have_a_row_for_each_year(agrisam, tmp_path):
    farms, population = tmp_path / "farms.csv", tmp_path / "population.csv"
    farms.write_text(
        "ID,YEAR,TF14,SYS02,SE131\n1,2019,15,5,1\n2,2019,15,5,3\n1,2020,15,10,2\n2,2020,15,10,4\n"
    )
    population.write_text("YEAR,TF14,population\n2019,15,10\n2020,15,20\n")
    design = ["--preset", "fadn", "--strata", "TF14", "--population", population]
    done = agrisam("expand", farms, *design, "--total", "SE131", "--by", "YEAR", "--json")
    assert done.exit_code == 0, done.stderr
    found = [(row["group"], row["total"], round(row["se"] ** 2)) for row in json.loads(done.stdout)]
    assert found == [("2019", 20, 80), ("2020", 60, 360)]
